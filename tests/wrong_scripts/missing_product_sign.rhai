let r = 3;
let circumference = 2pi * r;
