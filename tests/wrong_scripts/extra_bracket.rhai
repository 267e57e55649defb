let a = sqrt(2));
