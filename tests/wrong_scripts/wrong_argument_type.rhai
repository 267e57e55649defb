let tab = table("error");
