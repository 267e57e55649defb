let point = [0.5, 1];
print(point[2]);
