"""The paper in plain NumPy: slow, literal, and sharing no code with the package."""
