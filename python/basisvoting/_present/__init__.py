"""Results as text, HTML, tables and pictures. Nothing here imports a result's class."""
