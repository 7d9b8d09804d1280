# words only
version: 1
buses:
  main:  #version: 1 