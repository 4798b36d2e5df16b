"""From frames to seconds to readings: the pipeline, the live worker and the offline run."""
