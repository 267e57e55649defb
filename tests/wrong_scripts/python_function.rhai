def square(v) { v^2 }
