"""The reproduction of Ali, Raghav and Bari (2011): printed figures beside computed ones."""
