let sizes = [10, 20 40];
