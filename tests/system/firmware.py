"""Real PX4 and ArduPilot multirotors in software-in-the-loop, and the pilot who arms them and chooses their modes."""
import os
import resource
import socket
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Lab

PILOT, TRUTH, DAEMON, CONTROLLER = range(4)  # what is on each of a vehicle's MAVLink ports
HEARTBEAT, SET_ORIGIN, COMMAND_LONG, EXTENDED_SYS_STATE, STATUSTEXT = 0, 48, 76, 245, 253
LOCAL_POSITION, SET_TARGET, SIM_STATE, HIL_STATE_QUATERNION = 32, 84, 108, 115
CRC_EXTRA = {HEARTBEAT: 50, SET_ORIGIN: 41, COMMAND_LONG: 152, SET_TARGET: 143, SIM_STATE: 32, HIL_STATE_QUATERNION: 4}
LOCAL_NED, WITHOUT_YAW = 1, 0xc00
TAKE_OFF, SET_MODE, ARM, SET_MESSAGE_INTERVAL = 22, 176, 400, 511
IN_AIR = 2
HOME = (47.3977, 8.5456, 488)
HEIGHT_M = 3


def port(drone, use):
    return 21000 + 10 * drone + use


def crc(data):
    value = 0xffff
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0x8408 if value & 1 else 0)
    return value


def pack(message_id, payload, system, component, sequence=0):
    body = bytes([len(payload), 0, 0, sequence, system, component, message_id, 0, 0]) + payload
    return b"\xfd" + body + struct.pack("<H", crc(body + bytes([CRC_EXTRA[message_id]])))


def run_apart(script, *arguments):
    """Runs a script that calls main_apart(), and returns its exit status. It gets namespaces of its own: with loopback
    only, with no right to real-time priority, and so that no process outlives it."""
    namespaces = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    with tempfile.TemporaryDirectory(prefix="sribo-") as folder:
        return subprocess.run([*namespaces, sys.executable, "-B", script, folder, *map(str, arguments)]).returncode


def main_apart(function):
    """Calls it with a Lab, and the arguments that run_apart() was given."""
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    for limit in (resource.RLIMIT_RTPRIO, resource.RLIMIT_MEMLOCK):  # PX4 fails if it may lock only some of its memory
        resource.setrlimit(limit, (0, 0))
    lab = Lab(Path(sys.argv[1]))
    try:
        function(lab, *sys.argv[2:])
    finally:
        lab.close()


class Vehicle:
    """Call pilot() about twice a second. Once `cleared`, it takes off, and then hands over to sribo-formation.

    Each runs in a session of its own. Linux shares the processors by session, and a vehicle that must wait falls.
    """

    def __init__(self, lab, drone):
        self.id, self.folder = drone, lab.folder / f"vehicle{drone}"
        self.folder.mkdir()
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", port(drone, PILOT)))
        self.socket.setblocking(False)
        self.address, self.unread, self.sequence = None, b"", 0
        self.cleared = self.handed_over = False
        self.mode, self.armed, self.landed_state = None, False, None
        self.own_enu = None  # where it believes itself to be, once that has been asked for

    def send(self, message_id, payload):
        self.sequence = (self.sequence + 1) % 256
        self.socket.sendto(pack(message_id, payload, 255, 190, self.sequence), self.address)

    def command(self, number, *parameters):
        self.send(COMMAND_LONG, struct.pack("<7fHBBB", *(parameters + (0,) * 7)[:7], number, self.id, 1, 0))

    def set_origin(self):
        self.send(SET_ORIGIN, struct.pack("<3iB", *(round(v * 1e7) for v in HOME[:2]), HOME[2] * 1000, self.id))

    def steer(self, position, velocity=(0, 0, 0), acceleration=(0, 0, 0)):
        """Gives it a target in its own frame, east-north-up."""
        ned = [value for east, north, up in (position, velocity, acceleration) for value in (north, east, -up)]
        self.send(SET_TARGET, struct.pack("<I11fH3B", 0, *ned, 0, 0, WITHOUT_YAW, self.id, 1, LOCAL_NED))

    def take(self, message_id, payload):
        if message_id == HEARTBEAT:
            self.mode, self.armed = struct.unpack_from("<I", payload)[0], bool(payload[6] & 0x80)
        elif message_id == EXTENDED_SYS_STATE:
            self.landed_state = payload[1]
        elif message_id == LOCAL_POSITION:
            north, east, down = struct.unpack_from("<3f", payload, 4)
            self.own_enu = (east, north, -down)
        elif message_id == STATUSTEXT:
            print(f"vehicle {self.id}:", payload[1:51].split(b"\0")[0].decode(errors="replace"))

    def listen(self):
        try:
            while True:
                data, self.address = self.socket.recvfrom(4096)
                self.unread += data
        except BlockingIOError:
            pass
        while (start := self.unread.find(b"\xfd")) >= 0 and len(frame := self.unread[start:]) > 12:
            if len(frame) < frame[1] + 12:
                break
            if frame[5:7] == bytes([self.id, 1]):
                self.take(int.from_bytes(frame[7:10], "little"), frame[10:10 + frame[1]].ljust(255, b"\0"))
            self.unread = frame[frame[1] + 12:]

    def pilot(self):
        self.listen()
        if self.address:
            self.send(HEARTBEAT, struct.pack("<I5B", 0, 6, 8, 0, 4, 3))
            if self.landed_state is None:
                self.command(SET_MESSAGE_INTERVAL, EXTENDED_SYS_STATE, 200000)
            if self.cleared:
                self.fly()


class ArduCopter(Vehicle):
    """`program` is build/sitl/bin/arducopter in its source tree."""
    GUIDED, BRAKE = 4, 17
    ON_SRIBO = {"VISO_TYPE": 1, "EK3_SRC1_POSXY": 6, "EK3_SRC1_VELXY": 0, "EK3_SRC1_VELZ": 0, "EK3_SRC1_POSZ": 1,
                "EK3_SRC1_YAW": 1, "GPS1_TYPE": 0}

    def __init__(self, lab, drone, program, gps, wind_mps, on_sribo=False):
        super().__init__(lab, drone)
        self.gps = gps
        parameters = {"SERIAL1_PROTOCOL": 2, "SERIAL2_PROTOCOL": 2, "SERIAL5_PROTOCOL": 2, "SERIAL1_BAUD": 921,
                      "SERIAL2_BAUD": 921, "SERIAL5_BAUD": 921, "LOG_BACKEND_TYPE": 0, "TERRAIN_ENABLE": 0,
                      "SIM_TERRAIN": 0, "DISARM_DELAY": 0, "SIM_BARO_RND": 0.2, "SIM_WIND_T": 1,
                      "SIM_WIND_SPD": wind_mps, "SIM_WIND_DIR": 240, "SIM_WIND_TURB": wind_mps / 3}
        if on_sribo:
            parameters |= {"SIM_GPS_DISABLE": 1, **self.ON_SRIBO}
        elif not gps:
            parameters |= {"SIM_GPS_DISABLE": 1, "GPS1_TYPE": 0, "EK3_SRC1_POSXY": 0, "EK3_SRC1_VELXY": 5,
                           "EK3_SRC1_VELZ": 0, "FLOW_TYPE": 10, "SIM_FLOW_ENABLE": 1, "RNGFND1_TYPE": 100,
                           "RNGFND1_MIN_CM": 0, "RNGFND1_MAX_CM": 1200, "SIM_SONAR_RND": 0.02}
        (self.folder / "test.parm").write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
        stock = Path(program).resolve().parents[3] / "Tools/autotest/default_params/copter.parm"
        serials = [f"--serial{number}=udpclient:127.0.0.1:{port(drone, use)}"
                   for number, use in ((0, PILOT), (1, TRUTH), (2, DAEMON), (5, CONTROLLER))]
        lab.start([program, "--model", "+", "--speedup", 1, "--instance", drone, "--sysid", drone, "--home",
                   ",".join(map(str, (*HOME, 100 * drone))), "--defaults", f"{stock},test.parm", *serials],
                  cwd=self.folder, start_new_session=True)

    def fly(self):
        if not self.gps and not self.armed:
            self.set_origin()
        if self.handed_over:
            return
        if self.mode != self.GUIDED:
            self.command(SET_MODE, 1, self.GUIDED)
        elif not self.armed:
            self.command(ARM, 1)
        elif self.landed_state == 1:
            self.command(TAKE_OFF, 0, 0, 0, 0, 0, 0, HEIGHT_M)
        self.handed_over = self.armed and self.landed_state == IN_AIR

    def climb_to(self, target):
        """Call it about twice a second, from the ground until it is nearly there. A target would end the take-off."""
        self.fly()

    def is_steerable(self):
        return self.armed and self.mode == self.GUIDED

    def take_over(self):
        self.command(SET_MODE, 1, self.BRAKE)


class Px4(Vehicle):
    """`program` is bin/px4 in its build folder. It flies the quadrotor of its own simulator, SIH."""
    AUTO, OFFBOARD, TAKING_OFF, HOLD = 4, 6, 2, 3
    ON_SRIBO = {"EKF2_EV_CTRL": 1, "EKF2_HGT_REF": 0, "EKF2_GPS_CTRL": 0, "SYS_HAS_GPS": 0}

    def __init__(self, lab, drone, program, gps, wind_mps, on_sribo=False):
        super().__init__(lab, drone)
        assert gps or on_sribo, "SIH has no flow sensor"
        modes = {PILOT: "minimal -r 1500", TRUTH: "custom -r 6000", DAEMON: "onboard -r 46080",
                 CONTROLLER: "minimal -r 1500"}
        (self.folder / "px4-rc.mavlink").write_text("".join(  # found on PATH, in place of the stock ports
            f"mavlink start -u {port(drone, use) + 5} -o {port(drone, use)} -m {mode}\n"
            for use, mode in modes.items()))
        parameters = {"SIH_KDV": 0.35, "SIH_WIND_N": 0.6 * wind_mps, "SIH_WIND_E": 0.8 * wind_mps,
                      "SIH_DISTSNSR_MIN": -1, "COM_RC_IN_MODE": 4, "NAV_DLL_ACT": 0, "COM_DISARM_PRFLT": -1,
                      "SIM_BAT_DRAIN": 3000, "MIS_TAKEOFF_ALT": HEIGHT_M, "SDLOG_MODE": -1, "IMU_GYRO_RATEMAX": 250}
        if on_sribo:
            parameters |= {"SENS_EN_GPSSIM": 0, "EKF2_MAG_DECL": 3.5, **self.ON_SRIBO}
        environment = {**os.environ, "PATH": f"{self.folder}:{os.environ['PATH']}", "PX4_SYS_AUTOSTART": "10040",
                       **{f"PX4_PARAM_{name}": str(value) for name, value in parameters.items()}}
        lab.start([program, "-d", "-i", drone - 1, "-w", self.folder, Path(program).resolve().parents[1] / "etc"],
                  env=environment, start_new_session=True)

    def fly(self):
        if self.handed_over or self.mode is None:
            return
        mode = (self.mode >> 16 & 0xff, self.mode >> 24)
        if not self.armed:
            self.command(SET_MODE, 1, self.AUTO, self.TAKING_OFF)
            self.command(ARM, 1)
        elif mode == (self.AUTO, self.HOLD) and self.landed_state == IN_AIR:
            self.command(SET_MODE, 1, self.OFFBOARD)
        self.handed_over = mode[0] == self.OFFBOARD

    def climb_to(self, target):
        """Call it about twice a second or more. PX4 takes offboard mode only while targets arrive."""
        self.steer(target)
        if self.mode >> 16 & 0xff != self.OFFBOARD:
            self.command(SET_MODE, 1, self.OFFBOARD)
        elif not self.armed:
            self.command(ARM, 1)

    def is_steerable(self):
        return self.armed and self.mode >> 16 & 0xff == self.OFFBOARD

    def take_over(self):
        self.command(SET_MODE, 1, self.AUTO, self.HOLD)
