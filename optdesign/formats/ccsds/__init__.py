"""CCSDS orbit data messages (OMM, OPM and OEM), as KVN, XML and JSON."""
