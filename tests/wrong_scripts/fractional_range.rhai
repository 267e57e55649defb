let n = 5;
for i in 0..n/2 { print(i); }
