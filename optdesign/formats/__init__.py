"""Reading and writing orbit files. The formats register themselves in `registry.py`."""
