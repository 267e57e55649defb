let k = select(0.2 < x < 0.5, 10, 1);
