let V = space(rectangle([0, 0], [1, 1], [4, 4]), 2);
