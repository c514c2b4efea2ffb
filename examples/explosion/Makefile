BOX = 0,0,0,1,1,1
SIZE = 0.05
DEGREE = 1
include ../../pipelines/stages.mk
