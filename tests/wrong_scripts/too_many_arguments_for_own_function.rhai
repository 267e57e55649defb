fn square(v) { v^2 }
print(square(1, 2));
