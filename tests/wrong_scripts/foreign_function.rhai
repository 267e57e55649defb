print(pow(2, 3));
