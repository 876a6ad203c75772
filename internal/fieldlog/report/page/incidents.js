import { clamp, clockText, element, joined } from '/dom.js';
import { incidentKinds, durationText } from './words.js';

// An IncidentList shows the incidents, with a switch for each kind.
export class IncidentList {
  constructor(list, filters, incidents, onChoose) {
    Object.assign(this, { list, onChoose });
    this.rows = incidents.map((incident) => this.row(incident));
    list.replaceChildren(...this.rows.map((row) => row.item));
    if (!incidents.length) list.append(element('li', 'muted', 'No fault, recovery, guard stop or mark.'));
    for (const [kind, { name }] of Object.entries(incidentKinds)) {
      const rows = this.rows.filter((row) => row.incident.kind === kind);
      if (!rows.length) continue;
      const button = element('button', '', `${name} ${rows.length}`);
      button.ariaPressed = true;
      button.onclick = () => {
        const hide = button.ariaPressed === 'true';
        button.ariaPressed = !hide;
        for (const row of rows) row.item.hidden = hide;
      };
      filters.append(button);
    }
  }

  row(incident) {
    const { t, kind, title, cause, lasted, open, state, lead } = incident;
    const length = open ? 'not over when the log ends' : lasted ? `lasted ${durationText(lasted)}` : '';
    const button = element('button', '',
      element('b', incidentKinds[kind].tone, title), element('span', 'muted', clockText(t)),
      element('span', 'wide', cause),
      element('span', 'wide muted', joined(state && `in ${state.split('/').at(-1)}`, length)),
      ...lead.map((line) => element('span', 'wide muted lead', `${clockText(line.t)} ${line.text}`)));
    const row = { incident, button, item: element('li', '', button) };
    button.onclick = () => this.choose(row);
    return row;
  }

  choose(row) {
    if (this.current) this.current.button.ariaCurrent = false;
    this.current = row;
    row.button.ariaCurrent = true;
    const { list } = this, { offsetTop, offsetHeight } = row.item;
    list.scrollTop = clamp(list.scrollTop, offsetTop + offsetHeight - list.clientHeight, offsetTop);
    this.onChoose(row.incident);
  }

  // step goes to the next incident after t, or with a direction of -1 to the one before it.
  step(t, direction) {
    const rows = this.rows.filter((row) => !row.item.hidden);
    if (direction < 0) rows.reverse();
    const here = this.current?.incident.t === t ? rows.indexOf(this.current) : -1;
    const row = here >= 0 ? rows[here + 1] : rows.find((row) => (row.incident.t - t) * direction >= 0);
    if (row) this.choose(row);
  }
}
