select * from flow_figures
