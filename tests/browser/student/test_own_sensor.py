"""A student's own sensor, over emulated Bluetooth: what is stored is what was encoded."""

import contextlib
import json
import time

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import resample_poly

from hibalis.ingest.files import read_file
from tests.browser import bluetooth
from tests.browser.bluetooth import Packet, muse_uuid, play
from tests.browser.classes import personal_link
from tests.browser.pages import button, dialog, inspect, loading
from tests.browser.phones import open_settings
from tests.support.cable import Cable
from tests.support.campus import make_class
from tests.support.chromium import NO_GPU, chromium
from tests.support.recordings import recording
from tests.support.waiting import until

SITES = ("TP9", "AF7", "AF8", "TP10")
_WATCH_WAKE_LOCK = """() => {
  navigator.wakeLock.request = async () => {
    window.isAwake = true;
    return { release: () => (window.isAwake = false) };
  };
}"""
_START_A_MUSE_THAT_TAKES_ONLY_EEG = """async () => {
  const { muse } = await import("/static/js/sensor/drivers/muse.js");
  const result = { commands: [] }, listeners = {};
  const write = async (uuid, bytes) => {
    const text = new TextDecoder().decode(bytes.slice(1, -1));
    result.commands.push(text);
    for (const piece of ['{"rc":', ["p61", "p50"].includes(text) ? "69}" : "0}"])
      listeners[uuid](new DataView(Uint8Array.of(piece.length, ...new TextEncoder().encode(piece + "}x")).buffer));
  };
  const port = { name: "MuseS-1", has: () => true, subscribe: (uuid, hear) => (listeners[uuid] = hear), write };
  await muse.start(port, { groups: (groups) => (result.groups = Object.keys(groups)) });
  return result;
}"""
_SPOOLED = """async () => {
  if (!(await indexedDB.databases()).length) return 0;
  const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const db = await done(indexedDB.open("hibalis-spool"));
  const counts = [...db.objectStoreNames].map((name) => done(db.transaction(name).objectStore(name).count()));
  db.close();
  return (await Promise.all(counts)).reduce((sum, count) => sum + count, 0);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium(bluetooth.FLAG, NO_GPU) as running:
        yield running


@pytest.fixture
def radio(browser):
    with contextlib.closing(bluetooth.Radio(browser)) as own:
        yield own


@pytest.fixture
def cable(system):
    with Cable(int(system.url.rpartition(":")[2])) as own:
        yield own


@pytest.fixture
def lecture(system):
    return make_class(system, 2)


@pytest.fixture
def phone(system, lecture, cable, radio, new_page):
    return new_page(personal_link(system, lecture.members[0]).replace(system.url, cable.url), phone=True)


def wait(page, condition):
    """The emulation answers only while Playwright is called."""
    return until(lambda: page.wait_for_timeout(20) or condition(), within_s=25)


def cut_ingest(page):
    """From the next load on, the page's server answers but its gateway doesn't."""
    page.route_web_socket("**/ingest", lambda socket: socket.close())


def stored(lecture, name):
    """For each recording with that channel, its values by position, from the first."""
    found = []
    for signals in lecture.recordings(lecture.members[0]):
        for channel in signals.channels:
            if channel.name != name:
                continue
            row = [other for other in signals.channels if other.group == channel.group].index(channel)
            runs = [run for run in signals.runs if run.group == channel.group]
            found.append(
                {run.position + n: value for run in runs for n, value in enumerate(run.samples[row].tolist())}
            )
    return found


def stored_values(lecture, name):
    return [value for by_position in stored(lecture, name) for value in by_position.values()]


def connect_strap(radio, phone, name, press="Connect my sensor"):
    radio.choose(phone, radio.add(name, bluetooth.STRAP), button(phone, press))
    wait(phone, lambda: phone.evaluate("(uuid) => isSubscribed(uuid)", bluetooth.HEART_RATE))


def test_a_muse_through_a_wrap_losses_a_disconnection_a_cut_network_and_a_reload(
    lecture, cable, radio, phone
):
    eeg = np.loadtxt(recording("muse_eyes/A1_07_open.csv"), delimiter=",", skiprows=1, usecols=(1, 2, 3, 4)).T
    eeg[2] = 0  # An electrode without contact.
    wave = read_file(recording("cogwear/00_rest.csv"))
    pulse = np.round(2**22 + 100 * wave.samples(wave.channels[0].name)[:640])

    def packets(numbers, first_counter):
        for n in numbers:
            for row in np.roll(range(4), n):  # Electrodes come in any order.
                data = bluetooth.muse_eeg_packet(first_counter + n, eeg[row, 12 * n : 12 * n + 12])
                if (n, row) != (60, 1):
                    yield Packet(n * 12 / 256, bluetooth.MUSE_EEG[row], data)

    muse = radio.add("Muse-41D2", bluetooth.MUSE)
    expect(phone.get_by_text("Your signal comes from the chair")).to_be_visible()
    radio.choose(phone, muse, button(phone, "Connect my sensor"))
    start = [b"\x02h\n", b"\x04p50\n", b"\x02d\n"]
    wait(phone, lambda: muse.written == start)
    first_run = [n for n in range(130) if n not in (34, 35, 36, 37)]  # The counter wraps among the lost.
    beats = [
        Packet(n * 6 / 64 + 0.05, uuid, bluetooth.muse_ppg_packet(n, pulse[6 * n : 6 * n + 6]))
        for n in range(64)
        for uuid in bluetooth.MUSE_PPG
    ]
    battery = Packet(1, muse_uuid("0b"), bytes.fromhex("014AB5B8"))
    play(phone, [*packets(first_run, 65_500), *beats, battery])
    phone.locator("#sensor-details summary").click()
    expect(phone.locator(".trace", has_text="Right brow")).to_contain_text("flat")
    expect(phone.get_by_text("battery 91%")).to_be_visible()
    expect(phone.get_by_text("Your signal comes from your own sensor")).to_be_visible()
    inspect(phone, "own-sensor")

    before = len(muse.written)
    radio.drop(muse)
    wait(phone, lambda: b"".join(start) in b"".join(muse.written[before:]))
    cable.is_cut = True
    play(phone, packets(range(130, 170), 7))
    expect(phone.get_by_text("of signal is kept on this device")).to_be_visible()
    play(phone, packets(range(170, 175), 7))
    phone.goto("about:blank")
    assert len(stored_values(lecture, "TP9")) <= 12 * len(first_run)
    cable.is_cut = False
    phone.goto(f"{cable.url}/me")

    taken = np.array([12 * n + k for n in [*first_run, *range(130, 175)] for k in range(12)])
    wait(phone, lambda: len(stored_values(lecture, "TP9")) >= len(taken))
    eeg[1, 12 * 60 : 12 * 61] = np.nan
    for site, encoded in zip(SITES, eeg, strict=True):
        np.testing.assert_array_equal(stored_values(lecture, site), encoded[taken])
    (by_position,) = stored(lecture, "TP9")
    shifts = np.array(list(by_position)) - taken
    before, after = np.split(shifts, [12 * len(first_run)])
    assert len(set(before)) == len(set(after)) == 1
    assert after[0] - before[0] > 256 / 2, "the disconnection is a gap"
    assert stored_values(lecture, "PPG2") == pulse[: 6 * 64].tolist()
    wait(phone, lambda: phone.evaluate(_SPOOLED) == 0)
    button(phone, "Stop using my own sensor").click()
    expect(phone.get_by_text("Your signal comes from the chair")).to_be_visible()


def test_an_h10s_ecg_is_placed_by_its_stamps(lecture, radio, phone):
    signals = read_file(recording("marsh/0017.edf"))
    channel = next(channel for channel in signals.channels if channel.kind == "ecg")
    wave = resample_poly(signals.samples(channel.name)[:4000], 130, round(channel.rate_hz))
    ecg = np.round(1500 * (wave - wave.mean()) / np.ptp(wave))
    phone.evaluate(_WATCH_WAKE_LOCK)
    h10 = radio.add("Polar H10 7E37D222", bluetooth.H10)
    radio.choose(phone, h10, button(phone, "Connect my sensor"))
    wait(phone, lambda: h10.written == [bytes.fromhex("02 00 00 01 82 00 01 01 0E 00")])
    play(phone, [Packet(0, bluetooth.POLAR_CONTROL, bytes.fromhex("F0 02 00 00"))])
    sent = (0, 1, 2, 4, 5)

    def packet(n):
        at_s = 73 * n / 130.2  # No crystal is exact.
        data = bluetooth.polar_packet(599616028236586218 + round(1e9 * at_s), ecg[73 * n : 73 * n + 73])
        return Packet(at_s, bluetooth.POLAR_DATA, data)

    phone.wait_for_timeout(600)  # The first packet's samples are from before it came.
    play(phone, map(packet, sent))
    expect(phone.get_by_text(f"battery {bluetooth.BATTERY_PERCENT}%")).to_be_visible()
    phone.get_by_text("Something wrong?").click()
    with phone.expect_download() as download:
        button(phone, "Save a capture").click()
    events = json.loads(download.value.path().read_text())["events"]
    assert events[-1]["bytes"] == packet(5).data.hex()
    assert phone.evaluate("isAwake")
    button(phone, f"Disconnect {h10.name}").click()
    wait(phone, lambda: not phone.evaluate("isAwake"))
    wait(phone, lambda: h10.written[-1] == b"\x03\x00")
    expected = {73 * n + k: ecg[73 * n + k] for n in sent for k in range(73)}
    wait(phone, lambda: len(stored_values(lecture, "ECG")) >= len(expected))
    assert stored(lecture, "ECG") == [expected]


def test_a_refused_choice_ecg_or_preset_is_explained_or_worked_round(radio, phone):
    for cause, words in (
        ("Bluetooth adapter not available.", "has no Bluetooth"),
        ("User denied the browser permission to scan for Bluetooth devices.", "may not use Bluetooth"),
        ("User or their enterprise policy has disabled Web Bluetooth.", "switched off for web pages"),
        ("User cancelled the requestDevice() chooser.", "No sensor was chosen"),
    ):
        refusal = f"Promise.reject(new DOMException({json.dumps(cause)}, 'NotFoundError'))"
        phone.evaluate(f"() => {{ navigator.bluetooth.requestDevice = () => {refusal}; }}")
        button(phone, "Connect my sensor").click()
        expect(phone.get_by_text(words)).to_be_visible()
    phone.evaluate("delete navigator.bluetooth.requestDevice")

    h10 = radio.add("Polar H10 1", bluetooth.H10)
    h10.wants_pairing = True
    radio.choose(phone, h10, button(phone, "Connect my sensor"))
    wait(phone, lambda: phone.evaluate("(uuid) => isSubscribed(uuid)", bluetooth.HEART_RATE))

    sent = phone.evaluate(_START_A_MUSE_THAT_TAKES_ONLY_EEG)
    assert sent == {"commands": ["h", "p61", "p50", "p21", "d"], "groups": ["eeg", "movement"]}


def test_a_strap_joins_a_muse_in_one_stream_and_a_withdrawal_leaves_nothing(lecture, radio, phone):
    ticks = np.round(1024 * np.diff(np.loadtxt(recording("marsh/0023_beats.csv"), skiprows=1)[:5])).astype(
        int
    )
    muse = radio.add("MuseS-77A0", bluetooth.MUSE)
    radio.choose(phone, muse, button(phone, "Connect my sensor"))
    wait(phone, lambda: muse.written == [b"\x02h\n", b"\x04p61\n", b"\x02d\n"])
    connect_strap(radio, phone, "HRM-Dual", "Add a heart sensor")
    phone.wait_for_timeout(1000)  # The first interval began before it came.
    beats = [
        Packet(end / 1024, bluetooth.HEART_RATE, bluetooth.strap_packet(61, [tick]))
        for end, tick in zip(np.cumsum(ticks), ticks, strict=True)
    ]
    tilt = Packet(2, muse_uuid("0a"), bytes.fromhex("0001" + "4000 0000 C000" * 3))
    play(phone, [*beats, tilt])
    expect(phone.get_by_text("61 a minute")).to_be_visible()
    assert phone.evaluate(_SPOOLED)
    wait(phone, lambda: np.count_nonzero(stored_values(lecture, "RR")) == len(ticks))
    (by_position,) = stored(lecture, "RR")
    found = {position: value for position, value in by_position.items() if value}
    assert list(found.values()) == (ticks * 1000 / 1024).tolist()
    assert list(found) == pytest.approx(8 * np.cumsum(ticks) / 1024, abs=1)
    assert stored_values(lecture, "Acc Z") == [-1] * 3

    open_settings(phone).get_by_role("switch", name="Recording", exact=True).click()
    expect(button(phone, "Connect my sensor")).to_be_visible()
    expect(phone.get_by_text("Something wrong?")).to_be_hidden()
    wait(phone, lambda: phone.evaluate(_SPOOLED) == 0)
    wait(phone, lambda: muse.written[-1] == b"\x02h\n")


def test_a_watch_gives_a_rate_and_an_athena_is_sent_elsewhere(lecture, radio, phone):
    radio.choose(phone, radio.add("MuseS-A7E4", bluetooth.ATHENA), button(phone, "Connect my sensor"))
    expect(phone.get_by_text("This is a Muse S Athena")).to_contain_text("Mind Monitor")
    connect_strap(radio, phone, "Forerunner")
    rates = [70, 71, 72, 73, 74, 75]
    phone.wait_for_timeout(1000)  # The first rate is of the second before it came.
    play(
        phone, [Packet(n, bluetooth.HEART_RATE, bluetooth.strap_packet(rate)) for n, rate in enumerate(rates)]
    )
    button(phone, "Disconnect Forerunner").click()
    wait(phone, lambda: len(stored_values(lecture, "Heart rate")) >= len(rates))
    assert stored(lecture, "Heart rate") == [dict(enumerate(rates))]


def test_one_page_records_the_others_say_so_and_one_takes_over(system, lecture, new_page, request):
    def beat(page, ticks):
        play(page, [Packet(0, bluetooth.HEART_RATE, bluetooth.strap_packet(60, [ticks]))])
        page.wait_for_timeout(1000)  # A strap's pace.
        return ticks * 1000 / 1024 in stored_values(lecture, "RR")

    phone = new_page(personal_link(system, lecture.members[0]), phone=True)
    laptop = new_page(phone.url, storage_state={"cookies": phone.context.cookies()})
    second = phone.context.new_page()
    second.goto(phone.url)
    radio = request.getfixturevalue("radio")  # Last, because opening and closing pages can end the emulation.
    phone.bring_to_front()
    connect_strap(radio, phone, "Strap of the first tab")
    expect(second.get_by_text("connected in another tab")).to_be_visible()
    expect(second.locator("#own-sensor").get_by_role("button")).to_have_count(0)
    wait(phone, lambda: beat(phone, 1000))

    laptop.bring_to_front()
    connect_strap(radio, laptop, "Strap of the laptop")
    told = phone.get_by_text("Another device is recording you")
    wait(laptop, lambda: beat(laptop, 1010))
    wait(laptop, lambda: all([beat(laptop, 1010), not beat(phone, 1005), told.is_visible()]))
    laptop.goto("about:blank")
    wait(phone, lambda: beat(phone, 1020))
    phone.close()
    expect(button(second, "Connect my sensor")).to_be_enabled()


@pytest.mark.parametrize("ending", ["sign-out", "erasure", "another student"])
def test_unsent_signal_does_not_outlast(ending, system, lecture, cable, radio, phone):
    cut_ingest(phone)
    phone.reload()
    connect_strap(radio, phone, f"Strap before {ending}")
    play(phone, [Packet(0, bluetooth.HEART_RATE, bluetooth.strap_packet(60, [1024]))])
    assert phone.evaluate(_SPOOLED) > 1
    open_settings(phone)
    with loading(phone):
        if ending == "sign-out":
            button(phone, "Forget me on this device").click()
            button(dialog(phone), "Forget me on this device").click()
        elif ending == "erasure":
            button(phone, "Erase everything").click()
            button(dialog(phone), "Erase everything").click()
        else:
            phone.goto(personal_link(system, lecture.members[1]).replace(system.url, cable.url))
    wait(phone, lambda: phone.evaluate(_SPOOLED) == 0)


@pytest.mark.parametrize(
    ("agent", "is_secure", "words"),
    [
        ("Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Safari/604.1", True, "On an iPhone"),
        ("Mozilla/5.0 (Windows NT 10.0; rv:140.0) Gecko/20100101 Firefox/140.0", True, "Firefox doesn't"),
        ("Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0.0.0 Mobile", False, "only over HTTPS"),
    ],
)
def test_where_it_cannot_work_it_says_why(system, lecture, new_page, agent, is_secure, words):
    page = new_page("about:blank", phone=True, user_agent=agent)
    page.add_init_script("delete Navigator.prototype.bluetooth")
    page.add_init_script(
        f"Object.defineProperty(window, 'isSecureContext', {{value: {json.dumps(is_secure)}}})"
    )
    page.goto(personal_link(system, lecture.members[0]))
    expect(page.locator("#sensor-next")).to_contain_text(words)
    expect(button(page, "Connect my sensor")).to_be_hidden()


def test_a_clock_that_is_set_between_two_pages_does_not_move_unsent_signal(
    system, lecture, cable, radio, phone
):
    connect_strap(radio, phone, "Strap with a wrong clock")
    cable.is_cut = True
    began = time.time()
    play(phone, [Packet(0, bluetooth.HEART_RATE, bluetooth.strap_packet(60, [1024]))])
    assert phone.evaluate(_SPOOLED) > 1
    phone.goto("about:blank")
    phone.add_init_script("{ const real = Date.now; Date.now = () => real() + 3600e3; }")
    cable.is_cut = False
    phone.goto(f"{cable.url}/me")
    query = (
        "SELECT max(extract(epoch FROM started_at)::float8) FROM streams "
        "JOIN devices d ON d.id = device_id WHERE student_id = :id"
    )
    started_at = wait(phone, lambda: system.value(query, id=lecture.members[0].student_id))
    assert started_at == pytest.approx(began, abs=10)

    stepped_s = phone.evaluate("""async () => {
      const { now } = await import("/static/js/sensor/clock.js");
      const [before, real] = [now(), Date.now];
      Date.now = () => real() - 3600e3;
      return now() - before;
    }""")
    assert stepped_s == pytest.approx(0, abs=10)
