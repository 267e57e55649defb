// A constant array cannot be changed by a method.
// fails: constant
const A = [3, 1, 2];
A.append([4]);
