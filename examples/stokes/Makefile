BOX = 0,0,0,1,0.2,0.2
SIZE = 0.04
DEGREE = 1
include ../../pipelines/stages.mk
