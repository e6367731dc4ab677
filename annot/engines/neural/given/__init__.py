"""How the rest of a part follows from what is given of it: a module for each kind of part."""
