BOX = 0,0,0,0.2,0.2,0.2
SIZE = 0.01
STRATEGY = merge
DEGREE = 1
include ../../pipelines/stages.mk
