size = 20;
