BOX = 0,0,0,1,1,1
SIZE = 0.05
STRATEGY = merge
DEGREE = 1
include ../../pipelines/stages.mk
