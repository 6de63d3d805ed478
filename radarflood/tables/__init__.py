"""Read users' tables: gauge records, station locations, observed floods and exclusions."""
