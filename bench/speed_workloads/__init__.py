"""The workloads of bench/speed.py."""
