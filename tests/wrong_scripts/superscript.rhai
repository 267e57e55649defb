let r = 2;
let area = pi * r²;
