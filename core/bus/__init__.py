"""NATS JetStream, which carries frames and readings between the processes."""
