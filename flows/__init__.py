"""Prefect flows, presets and the command line. The flows of `flows.pipeline` are public."""

import os

# Set before Prefect is first imported: nothing may call home unasked.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "OPENBLAS_NUM_THREADS": "1",  # Our matrices are tiny, and the cores are busy with kernels.
}.items():
    os.environ.setdefault(_name, _value)
