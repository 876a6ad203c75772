// Faults in an operator's words: a title, and what to do. docs/faults.md has the details.

const faultWords = {
  emergency_stop: ['Emergency stop', 'Release the rover’s stop button if it is down, see that the way is clear, then press Reset.'],
  drive: ['Drive fault', 'Check the motor controller’s power, its cable and the wheels, then press Reset.'],
  lidar: ['LiDAR fault', 'Check the LiDAR’s cable and window, then press Reset.'],
  battery_sensor: ['Battery sensor fault', 'Check the sensor and battery.cells, then press Reset.'],
  localization: ['The rover is lost', 'Set its pose, or put it on a charger. If the place has changed, map it anew.'],
  battery_low: ['Battery low', 'Charge it, or drive it to a charger by hand, then press Reset.'],
  invalid_map: ['The map cannot be used', 'Mend what the cause names, and restart roverd.'],
  no_viable_plan: ['No way to go', 'Clear the way, drive it by hand, or give it another goal.'],
  planner_timeout: ['The planner does not answer', 'Press Reset. If the map is large, raise route.planner_timeout_sec.'],
  comm_failure: ['No link to the ground', 'Restore the link to the ground station.'],
};

const actionWords = { reboot: 'reboot', rover_help: 'ask another rover', ground_help: 'ask the ground' };

export const withSpaces = (name) => name.replaceAll('_', ' ');
export const faultTitle = (fault) => faultWords[fault]?.[0] ?? withSpaces(fault);

export function faultAdvice(fault) {
  const advice = faultWords[fault]?.[1] ?? 'Mend the cause, then press Reset.';
  return fault === 'emergency_stop' ? advice : advice + ' It drives on by itself once the fault is gone: press STOP before you work on it.';
}

export function faultSteps({ pending_actions: pending, help_requested: asked, other_faults: others }) {
  return [
    pending?.length && `Pending: ${pending.map((a) => actionWords[a] ?? withSpaces(a)).join(', ')}.`,
    asked && 'Help has been requested.',
    others?.length && `Also: ${others.map(faultTitle).join(', ')}.`,
  ].filter(Boolean).join(' ');
}
