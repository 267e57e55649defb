let corner = (0, 1);
