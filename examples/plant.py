#!/usr/bin/env python3
"""A plant for roverd: a rover with a sweeping LiDAR, in a room of boxes. See docs/plants.md.

usage: plant.py SOCKET [--keep]

Each connection finds the rover at its start; with --keep, where the last one left it.
"""
import json
import math
import os
import socket
import stat
import sys

WALLS = [(-1.1, -2.1, 7.1, -2), (-1.1, 2, 7.1, 2.1), (-1.1, -2, -1, 2), (7, -2, 7.1, 2)]
BOXES = WALLS + [(2.2, -0.5, 2.8, 0.1), (4.0, 1.2, 4.6, 2.0), (5.0, -2.0, 5.4, -1.2)]  # x0, y0, x1, y1
TREAD, RADIUS, ACCEL = 0.35, 0.2, 2.0  # m between the wheels; m of the round body; m/s^2 of a wheel
BEAMS, BEAM_SEC, RANGE = 360, 0.1 / 360, 12.0
STEP = -2 * math.pi / BEAMS  # the head turns clockwise
TIMEOUT = 0.3  # s without a request, after which the wheels stop


def cast(x, y, bearing):
    """Returns the distance to the nearest box along a ray, or 0 if there is none in range."""
    dx, dy, nearest = math.cos(bearing) or 1e-12, math.sin(bearing) or 1e-12, math.inf
    for x0, y0, x1, y1 in BOXES:
        a, b, c, d = (x0 - x) / dx, (x1 - x) / dx, (y0 - y) / dy, (y1 - y) / dy
        enter, leave = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
        if 0 < enter <= leave:
            nearest = min(nearest, enter)
    return round(nearest, 3) if nearest <= RANGE else 0


class Rover:
    def __init__(self):
        self.x = self.y = self.yaw = 0.0
        self.speeds, self.travel = [0.0, 0.0], [0.0, 0.0]
        self.restart_clock()

    def restart_clock(self):
        self.beams, self.ranges = 0, []  # the beams taken so far are the clock
        self.command, self.commanded_at = (0.0, 0.0), 0.0

    def touches(self):
        return any(math.hypot(max(x0 - self.x, 0, self.x - x1), max(y0 - self.y, 0, self.y - y1)) < RADIUS
                   for x0, y0, x1, y1 in BOXES)

    def roll(self, command, dt):
        for i in (0, 1):
            self.speeds[i] += max(-ACCEL * dt, min(ACCEL * dt, command[i] - self.speeds[i]))
            self.travel[i] += self.speeds[i] * dt
        left, right = self.speeds
        self.x += (left + right) / 2 * dt * math.cos(self.yaw)
        self.y += (left + right) / 2 * dt * math.sin(self.yaw)
        self.yaw = math.remainder(self.yaw + (right - left) / TREAD * dt, 2 * math.pi)

    def advance(self, t):
        """Moves on to the time t, beam by beam, and returns the scans that have become whole."""
        scans = []
        while (now := self.beams * BEAM_SEC) < t:
            self.ranges.append(cast(self.x, self.y, self.yaw + len(self.ranges) * STEP))
            self.roll(self.command if now - self.commanded_at < TIMEOUT else (0.0, 0.0), BEAM_SEC)
            self.beams += 1
            if len(self.ranges) == BEAMS:
                scans.append({"lidar": 0, "t": (self.beams - BEAMS) * BEAM_SEC, "beam_sec": BEAM_SEC, "angle_min": 0.0,
                              "angle_step": STEP, "range_min": 0.1, "range_max": RANGE, "ranges": self.ranges})
                self.ranges = []
        return scans[-2:]  # after a long pause the older ones are of no use

    def answer(self, request):
        scans = self.advance(request["t"])
        self.command, self.commanded_at = (request["left"], request["right"]), request["t"]
        return {"left_m": self.travel[0], "right_m": self.travel[1], "volts": 16.0, "bumper": self.touches(),
                "scans": scans, "truth": [self.x, self.y, self.yaw], "contact": self.touches()}


def serve(path, keep):
    if os.path.exists(path) and stat.S_ISSOCK(os.stat(path).st_mode):
        os.unlink(path)  # left by an earlier run
    server = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    server.bind(path)
    server.listen()
    rover = Rover()
    while True:
        connection, _ = server.accept()
        try:
            with connection, connection.makefile("r") as requests:
                for line in requests:
                    connection.sendall(json.dumps(rover.answer(json.loads(line))).encode() + b"\n")
        except ConnectionError:
            pass  # roverd has gone
        if keep:
            rover.advance(rover.commanded_at + TIMEOUT + 1.0)  # it rolls to a stop
            rover.restart_clock()
        else:
            rover = Rover()


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1].startswith("-") or sys.argv[2:] not in ([], ["--keep"]):
        sys.exit(__doc__)
    try:
        serve(sys.argv[1], keep="--keep" in sys.argv)
    except KeyboardInterrupt:
        pass
