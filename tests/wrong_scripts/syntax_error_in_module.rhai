import "modules/broken" as broken;
