"""The problems on which bench/accuracy.py and bench/ablation.py score the estimate."""
