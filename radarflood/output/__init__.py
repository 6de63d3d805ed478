"""Tables, GIS files, figures, reports and model inputs."""
