"""Devices by the roomful."""

import secrets
from typing import get_args

import pytest

from hibalis.ingest.room import read_room
from hibalis.server.api.admin.sensor_recipes import Driver
from tests.support.clients import as_role, ok
from tests.support.devices import hand_device, hello
from tests.support.signals import simulated


def new_room(admin, seats=12):
    return ok(
        admin.post(
            "/rooms", json={"name": f'Hall "{secrets.token_hex(3)}" \\ 李 😀', "layout": ["#" * seats]}
        )
    )


@pytest.mark.parametrize("driver", get_args(Driver))
def test_each_seat_gets_a_chair_and_the_room_file_holds_their_tokens(system, tmp_path, driver):
    admin = as_role(system, "admin")
    room = new_room(admin, 2)
    chairs = {"kind": "chair", "room_id": room["id"], "driver": driver}
    made = ok(admin.post("/devices/batch", json=chairs))
    assert [device["seat_id"] for device in made["devices"]] == [seat["id"] for seat in room["seats"]]
    (tmp_path / "room.toml").write_text(made["room_toml"])
    sensors = read_room(tmp_path / "room.toml").sensor
    assert [sensor.name for sensor in sensors] == [f"{room['name']} A1", f"{room['name']} A2"]
    with hand_device(system.url, hello(sensors[1].token, simulated(1).channels)):
        assert "has a chair already" in admin.post("/devices/batch", json=chairs).json()["detail"]


def test_names_sort_as_people_count(system):
    admin = as_role(system, "admin")
    room = new_room(admin)
    ok(admin.post("/devices/batch", json={"kind": "chair", "room_id": room["id"]}))
    listed = ok(admin.get("/devices", params={"q": room["name"]}))["items"]
    assert [device["name"].rpartition(" A")[2] for device in listed] == [str(n) for n in range(1, 13)]


def test_more_headbands_take_new_numbers(system):
    admin = as_role(system, "admin")
    batches = [ok(admin.post("/devices/batch", json={"kind": "headband", "count": 3})) for _ in range(2)]
    assert len({device["name"] for batch in batches for device in batch["devices"]}) == 6
    assert admin.post("/devices/batch", json={"kind": "headband"}).json()["fields"] == {
        "count": "Say how many headbands."
    }
