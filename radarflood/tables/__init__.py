"""From users' tables to arrays: gauge records, the places of stations, and floods."""
