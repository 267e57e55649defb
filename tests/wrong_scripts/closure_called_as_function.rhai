let square = |v| v^2;
print(square(2));
