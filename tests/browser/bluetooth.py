"""Sensors for Chromium's Bluetooth emulation, and recordings encoded as their packets."""

import base64
import contextlib
import itertools
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from playwright.sync_api import Error

FLAG = "--enable-features=WebBluetooth"


def standard(short):
    return f"0000{short}-0000-1000-8000-00805f9b34fb"


def muse_uuid(byte):
    return f"273e00{byte}-4c4d-454d-96be-f03bac821358"


HEART_RATE, BATTERY = standard("2a37"), standard("2a19")
POLAR_SERVICE, POLAR_CONTROL, POLAR_DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
MUSE_EEG = [muse_uuid(byte) for byte in ("03", "04", "05", "06")]
MUSE_PPG = [muse_uuid(byte) for byte in ("0f", "10", "11")]
_NOTIFY = {"notify": True}
_MUSE_CONTROL = {muse_uuid("01"): {"notify": True, "writeWithoutResponse": True}}
STRAP = {standard("180d"): {HEART_RATE: _NOTIFY}, standard("180f"): {BATTERY: {"read": True}}}
H10 = STRAP | {POLAR_SERVICE: {POLAR_CONTROL: {"write": True, "indicate": True}, POLAR_DATA: _NOTIFY}}
_MUSE_SIGNALS = [*MUSE_EEG, *MUSE_PPG, muse_uuid("0a"), muse_uuid("0b")]
MUSE = {standard("fe8d"): _MUSE_CONTROL | dict.fromkeys(_MUSE_SIGNALS, _NOTIFY)}
ATHENA = {standard("fe8d"): _MUSE_CONTROL | dict.fromkeys([muse_uuid("13"), muse_uuid("14")], _NOTIFY)}
BATTERY_PERCENT = 64

# The emulation has no command that sends a notification, so they are raised on the page's own characteristics.
_NOTIFYING = """
const subscribed = {}, { prototype } = BluetoothRemoteGATTCharacteristic, { startNotifications } = prototype;
prototype.startNotifications = async function () {
  return (subscribed[this.uuid] = await startNotifications.call(this));
};
window.isSubscribed = (uuid) => uuid in subscribed;
window.play = async (packets) => {
  const began = performance.now();
  for (const [atS, uuid, bytes] of packets) {
    const waitMs = began + 1000 * atS - performance.now();
    if (waitMs > 0) await new Promise((resolve) => setTimeout(resolve, waitMs));
    const value = new DataView(Uint8Array.from(bytes).buffer);
    Object.defineProperty(subscribed[uuid], "value", { value, configurable: true });
    subscribed[uuid].dispatchEvent(new Event("characteristicvaluechanged"));
  }
};
"""


class Packet(NamedTuple):
    at_s: float
    uuid: str
    data: bytes


@dataclass
class Peripheral:
    address: str
    name: str
    services: dict
    written: list = field(default_factory=list)
    wants_pairing: bool = False


class Radio:
    """Answers come only while Playwright is in a call, so wait with `expect` or on the page."""

    def __init__(self, browser):
        self._cdp = browser.new_browser_cdp_session()
        self._numbers = itertools.count(1)
        self._owners = {}
        self._cdp.on("BluetoothEmulation.gattOperationReceived", self._answer_gatt)
        self._cdp.on("BluetoothEmulation.characteristicOperationReceived", self._answer_characteristic)
        self._send("enable", state="powered-on", leSupported=True)

    def close(self):
        self._send("disable")
        self._cdp.detach()

    def add(self, name, services):
        peripheral = Peripheral(f"09:09:09:09:09:{next(self._numbers):02}", name, services)
        self._send(
            "simulatePreconnectedPeripheral",
            address=peripheral.address,
            name=name,
            manufacturerData=[],
            knownServiceUuids=list(services),
        )
        self._add_services(peripheral)
        return peripheral

    def choose(self, page, peripheral, press):
        """Presses a button, and picks from the browser's list."""
        if not page.evaluate("'play' in window"):
            page.evaluate(f"() => {{ {_NOTIFYING} }}")
        cdp, prompts = page.context.new_cdp_session(page), []
        cdp.on("DeviceAccess.deviceRequestPrompted", lambda prompt: prompts.append(prompt))
        cdp.send("DeviceAccess.enable")
        press.click()
        for _ in range(150):
            page.wait_for_timeout(100)
            listed = [
                one for prompt in prompts for one in prompt["devices"] if one["id"] == peripheral.address
            ]
            if listed:
                cdp.send("DeviceAccess.selectPrompt", {"id": prompts[-1]["id"], "deviceId": listed[0]["id"]})
                return cdp.detach()
        raise AssertionError(f"{peripheral.name} was never listed")

    def drop(self, peripheral):
        self._send("simulateGATTDisconnection", address=peripheral.address)
        self._add_services(peripheral)

    def _add_services(self, peripheral):
        for service_uuid, characteristics in peripheral.services.items():
            service = self._send("addService", address=peripheral.address, serviceUuid=service_uuid)
            for uuid, properties in characteristics.items():
                added = self._send(
                    "addCharacteristic", **service, characteristicUuid=uuid, properties=properties
                )
                self._send("addDescriptor", **added, descriptorUuid=standard("2902"))
                self._owners[added["characteristicId"]] = peripheral

    def _send(self, command, **parameters):
        return self._cdp.send(f"BluetoothEmulation.{command}", parameters)

    def _answer_gatt(self, event):
        self._send("simulateGATTOperationResponse", address=event["address"], type=event["type"], code=0)

    def _answer_characteristic(self, event):
        answer = {"characteristicId": event["characteristicId"], "type": event["type"], "code": 0}
        if event["type"] == "write" and self._owners[event["characteristicId"]].wants_pairing:
            answer["code"] = 5  # Insufficient authentication.
        if event["type"] == "read":
            answer["data"] = base64.b64encode(bytes([BATTERY_PERCENT])).decode()
        with contextlib.suppress(Error):  # The page may have gone meanwhile.
            self._send("simulateCharacteristicOperationResponse", **answer)
        if event["type"] == "write":
            self._owners[event["characteristicId"]].written.append(base64.b64decode(event["data"]))


def play(page, packets):
    """In real time, from the first packet on."""
    packets = sorted(packets, key=lambda packet: packet.at_s)
    timed = [[packet.at_s - packets[0].at_s, packet.uuid, list(packet.data)] for packet in packets]
    page.evaluate("(packets) => play(packets)", timed)


def muse_eeg_packet(counter, samples_uv):
    digits = "".join(f"{round(value * 256 / 125) + 2048:03x}" for value in samples_uv)
    return struct.pack(">H", counter % 2**16) + bytes.fromhex(digits)


def muse_ppg_packet(counter, counts):
    return struct.pack(">H", counter % 2**16) + b"".join(int(count).to_bytes(3) for count in counts)


def polar_packet(last_stamp_ns, samples_uv):
    samples = b"".join(int(value).to_bytes(3, "little", signed=True) for value in samples_uv)
    return struct.pack("<BQB", 0, last_stamp_ns, 0) + samples


def strap_packet(heart_rate, ticks=()):
    """`ticks` are beat intervals in 1/1024 s."""
    return struct.pack(f"<BB{len(ticks)}H", 0x16 if len(ticks) else 0x06, heart_rate, *ticks)
