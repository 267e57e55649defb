print(sqr(2));
