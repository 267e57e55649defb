for n in [10, 20] {
    print(n);
print("done");
