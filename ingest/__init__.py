"""Gets samples from a sensor or a file to the gateway: drivers, file readers, simulator, spool and uplink."""
