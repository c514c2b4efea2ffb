BOX = 0,0,0,1,1,1
SIZE = 0.2
STRATEGY = merge
DEGREE = 2
include ../../pipelines/stages.mk
