let a = sqrt((1 + 2) * 3;
print(a);
