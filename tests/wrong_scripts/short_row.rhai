let tab = table(["h", "error"]);
tab.row([0.1]);
