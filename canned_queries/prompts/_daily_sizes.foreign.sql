select * from {{_single_sizes}}
