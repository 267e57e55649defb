pi = 3;
