let conductivity = if x < 0.5 { 1 } else { 10 };
