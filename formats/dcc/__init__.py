"""Digital Calibration Certificates: their tables in, and a calibration function out."""
