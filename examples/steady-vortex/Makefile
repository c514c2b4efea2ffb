BOX = 0,0,0,10,10,10
SIZE = 1
DEGREE = 2
include ../../pipelines/stages.mk
