"""Writes a simulated drone's flight folder as the logs of several versions of PX4 and ArduPilot."""
import csv
import math
import struct

BOOT_S = 100
DATE_S = 1750000000
FLOW_WINDOW_S = 0.04


def table(path):
    with open(path) as file:
        return [{key: float(cell) if cell else math.nan for key, cell in row.items()} for row in csv.DictReader(file)]


def events(folder, drone):
    """Each row as (kind, microseconds since boot, row), in order. A row of flow knows the height."""
    kinds = "landed", "height", "imu", "flow", "baro", "velocity"
    rows = [(kind, row) for kind in kinds for row in table(folder / f"{kind}_{drone}.csv")]
    height = math.nan
    for kind, row in sorted(rows, key=lambda event: event[1]["t"]):
        height = row["h"] if kind == "height" else height
        yield kind, round((row["t"] + BOOT_S) * 1e6), {"h": height, **row}


def frd(row, prefix):
    return row[prefix + "x"], -row[prefix + "y"], -row[prefix + "z"]


def euler(row):
    """Roll, pitch and compass heading."""
    w, x, y, z = (row["q" + axis] for axis in "wxyz")
    return (math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)), -math.asin(2 * (w * y - x * z)),
            (math.pi / 2 - math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))) % math.tau)


def quaternion(roll, pitch, yaw):
    (a, b), (c, d), (e, f) = ((math.cos(angle / 2), math.sin(angle / 2)) for angle in (roll, pitch, yaw))
    return a * c * e + b * d * f, b * c * e - a * d * f, a * d * e + b * c * f, a * c * f - b * d * e


class ULog:
    CODES = {"uint64_t": "Q", "float": "f", "uint32_t": "I", "int32_t": "i", "uint8_t": "B", "int8_t": "b", "bool": "?"}

    def __init__(self):
        self.definitions, self.data, self.ids = [], [], {}

    @staticmethod
    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    def add(self, topic, stamp, fields, instance=0):
        """`fields` maps "type name" to a value, or to a tuple for an array."""
        fields = {"uint64_t timestamp": stamp, **fields}
        if (topic, instance) not in self.ids:
            self.ids[topic, instance] = len(self.ids)
            text = "".join(key.replace(" ", f"[{len(value)}] " if isinstance(value, tuple) else " ") + ";"
                           for key, value in fields.items())
            self.definitions.append(self.message(b"F", f"{topic}:{text}uint8_t[3] _padding0;".encode()))
            self.data.append(self.message(b"A", struct.pack("<BH", instance, len(self.ids) - 1) + topic.encode()))
        body = struct.pack("<H", self.ids[topic, instance])
        for key, value in fields.items():
            values = value if isinstance(value, tuple) else (value,)
            body += struct.pack("<" + self.CODES[key.split()[0]] * len(values), *values)
        self.data.append(self.message(b"D", body))

    def bytes(self):
        return b"".join([b"ULog\x01\x12\x35\x01", bytes(8), self.message(b"B", bytes(40)), *self.definitions,
                         self.message(b"Z", b"from a later version"), *self.data])


def px4(folder, drone, old=False, valid=lambda t: True, boot_s=0, aligned_s=0):
    """Version 1.15, or else 1.6. `valid` says when the velocity and the rangefinder are."""
    log, baro = ULog(), (0, 0)
    for kind, us, row in events(folder, drone):
        stamp, good = us + boot_s * 10**6, valid(row["t"])
        if kind == "imu":
            if aligned_s:
                log.add("estimator_status", stamp, {"uint32_t control_mode_flags": 1 if row["t"] < aligned_s else 3})
            log.add("vehicle_attitude", stamp, {"float q": quaternion(*euler(row))})
            inside = {"int32_t baro_timestamp_relative": baro[0] - stamp if baro[0] else 2**31 - 1,
                      "float baro_alt_meter": baro[1]}
            log.add("sensor_combined", stamp,
                    {"float gyro_rad": frd(row, "g"), "float accelerometer_m_s2": frd(row, "a"),
                     **(inside if old else {})})
        elif kind == "baro":
            baro = stamp, row["h"] + 400
            if not old:
                log.add("vehicle_air_data", stamp + 5000,
                        {"uint64_t timestamp_sample": stamp, "float baro_alt_meter": baro[1]})
                log.add("vehicle_gps_position", stamp,
                        {"uint64_t time_utc_usec": us + (DATE_S - BOOT_S) * 10**6, "uint8_t fix_type": 3})
        elif kind == "velocity":
            log.add("vehicle_local_position", stamp,
                    {"float vx": row["vy"], "float vy": row["vx"], "float vz": -row["vz"],
                     "bool v_xy_valid": good, "bool v_z_valid": True})
        elif kind == "landed":
            log.add("vehicle_land_detected", stamp, {"bool freefall": False, "bool landed": row["landed"]})
        elif kind == "height":
            for instance, (distance, facing) in enumerate([(7, 0), (row["h"], 25)]):
                log.add("distance_sensor", stamp,
                        {"float max_distance": 30, "float current_distance": distance,
                         "int8_t signal_quality": -good, "uint8_t orientation": facing}, instance)
        elif kind == "flow":
            x, y = (row[axis] / row["h"] * FLOW_WINDOW_S + 0.01 for axis in ("vy", "vx"))
            window = round(FLOW_WINDOW_S * 1e6)
            new = {"float pixel_flow": (x, y), "float delta_angle": (0.01, 0.01, 0), "float distance_m": row["h"],
                   "uint32_t integration_timespan_us": window}
            older = {"float pixel_flow_x_integral": x, "float pixel_flow_y_integral": y,
                     "float gyro_x_rate_integral": 0.01, "float gyro_y_rate_integral": 0.01,
                     "float ground_distance_m": 0, "uint32_t integration_timespan": window}
            log.add("optical_flow" if old else "vehicle_optical_flow", stamp + window // 2,
                    {**(older if old else new), "uint8_t quality": 255})
    return log.bytes()


class DataFlash:
    def __init__(self):
        self.parts, self.types = [], {}

    def add(self, name, codes, **fields):
        packing = "<" + codes.replace("c", "h").replace("C", "H").replace("N", "16s")
        if name not in self.types:
            self.types[name] = len(self.types)
            self.parts.append(struct.pack("<3sBB4s16s64s", b"\xa3\x95\x80", self.types[name],
                                          3 + struct.calcsize(packing),
                                          name.encode(), codes.encode(), ",".join(fields).encode()))
        values = [round(value * 100) if code in "cC" else value for code, value in zip(codes, fields.values())]
        self.parts.append(b"\xa3\x95" + bytes([self.types[name]]) + struct.pack(packing, *values))


def ardupilot(folder, drone, old=False, valid=lambda t: True, aligned_s=0):
    """Version 4.6, or else 3.6. It has a trim, the first IMU is dead and the second filter core leads."""
    log, trim, landed = DataFlash(), 0.05, None

    def board(vector):
        x, y, z = vector
        return x, y * math.cos(trim) + z * math.sin(trim), z * math.cos(trim) - y * math.sin(trim)

    def numbered(names, number, label, codes, us, **fields):
        if old:
            log.add(names[number], "Q" + codes, TimeUS=us, **fields)
        else:
            log.add(names[0].replace("NK", "XK"), "QB" + codes, TimeUS=us, **{label: number}, **fields)

    for kind, us, row in events(folder, drone):
        good = valid(row["t"])
        if kind == "imu":
            if row["t"] < aligned_s:
                numbered(("NKF4", "NKF9"), 1, "C", "Hb", us, SS=0, PI=1)
            log.add("ATT", "QccC" if old else "Qfff", TimeUS=us,
                    **dict(zip(("Roll", "Pitch", "Yaw"), map(math.degrees, euler(row)))))
            values = dict(zip("GyrX GyrY GyrZ AccX AccY AccZ".split(), frd(row, "g") + board(frd(row, "a"))))
            numbered(("IMU", "IMU2"), 0, "I", "ffffffBB", us, **dict.fromkeys(values, 1), GH=1, AH=0)
            numbered(("IMU", "IMU2"), 1, "I", "ffffffBB", us, **values, GH=1, AH=1)
        elif kind == "baro":
            numbered(("BARO",), 0, "I", "f", us, Alt=row["h"])
            week, second = divmod(DATE_S + row["t"] - 315964800 + 18, 604800)
            log.add("GPS", "QBIH", TimeUS=us, Status=3, GMS=round(second * 1000), GWk=int(week))
        elif kind == "velocity":
            for core in (0, 1) if row["t"] >= aligned_s else ():
                numbered(("NKF4", "NKF9"), core, "C", "Hb", us, SS=0x3f if good else 0xa7, PI=1)
                numbered(("NKF1", "NKF6"), core, "C", "fff", us, VN=row["vy"] * core, VE=row["vx"], VD=-row["vz"])
        elif kind == "landed" and row["landed"] != landed:
            landed = row["landed"]
            log.add("EV", "QB", TimeUS=us, Id=18 if landed else 28)
        elif kind == "height" and old:
            log.add("RFND", "QCBBCBB", TimeUS=us, Dist1=7, Stat1=4, Orient1=0,
                    Dist2=row["h"], Stat2=3 + good, Orient2=25)
        elif kind == "height":
            log.add("RFND", "QBfBB", TimeUS=us, Instance=0, Dist=row["h"], Stat=3 + good, Orient=25)
        elif kind == "flow":
            log.add("OF", "QBffff", TimeUS=us, Qual=255, flowX=row["vy"] / row["h"] + 0.3,
                    flowY=row["vx"] / row["h"] - 0.2, bodyX=0.3, bodyY=-0.2)
    log.add("PARM", "QNf", TimeUS=us, Name=b"AHRS_TRIM_X", Value=trim)
    return b"".join(log.parts)
