"""Studies of a shaft well whose pump is switched by the pressure in a tank with an air cushion."""
