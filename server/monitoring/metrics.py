"""Defines the Prometheus metrics of this server. No label holds a name, a token or an address."""

from prometheus_client import Counter, Gauge, Histogram

DEVICES = Gauge("hibalis_devices_connected", "Devices connected to this server")
VIEWERS = Gauge("hibalis_viewers_connected", "Browsers' sockets on this server")
FRAMES = Counter("hibalis_frames", "Frames acknowledged by this server")
REFUSALS = Counter("hibalis_refusals", "Connections of devices that were refused", ["code"])
STORE_SECONDS = Histogram(
    "hibalis_frame_store_seconds", "From taking frames in to having them on the bus's disk"
)
SERVER_LAG = Gauge("hibalis_server_lag_seconds", "How late this server's event loop runs")
AT_CAPACITY = Gauge("hibalis_at_capacity", "1 while new devices are refused because a part is behind")
UP = Gauge("hibalis_up", "1 if this server can use that part", ["part"])
BUS_BYTES = Gauge("hibalis_bus_bytes", "What waits on the bus, or is kept there for a replay")
WORKERS = Gauge("hibalis_workers", "Living workers, on all machines", ["role"])
WORKER_LAG = Gauge("hibalis_worker_lag_seconds", "The age of the oldest work of the slowest worker", ["role"])
RECORDINGS = Gauge("hibalis_recordings", "Recordings being worked on, on all machines", ["role"])
PROBLEMS = Gauge("hibalis_problems", "Reasons why signal is not being stored or analysed; /readyz names them")
DISK_FREE = Gauge("hibalis_disk_free_bytes", "Free on the disk of the data folder, or of the results")
CHORE_FAILING = Gauge("hibalis_chore_failing", "1 if the latest round of that chore failed", ["chore"])
