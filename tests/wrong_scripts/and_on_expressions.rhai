let k = select(x < 0.5 && y > 0, 10, 1);
