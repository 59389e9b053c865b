"""A shaft well whose pump is switched by the pressure in an air-cushioned tank."""
