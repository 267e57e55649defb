if true { let h = 0.1; }
print(h);
