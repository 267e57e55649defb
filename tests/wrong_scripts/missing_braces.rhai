for n in 0..3 print(n);
