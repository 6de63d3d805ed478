"""Where the rain fell: footprints, isohyets, separate storms and exceedance areas."""
