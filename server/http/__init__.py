"""What every request passes through: limits, queues, headers, validation and errors."""
