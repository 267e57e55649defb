let n = 20;
print("n is", n);
