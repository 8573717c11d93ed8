class P:
    tau=2.0; chance=1.0; giant=3.0; value=4.0; tail=20.0; multi=2.5; multi_tail=25.0; bit=0.25; side=0.3; side_least=0.03
    tries=3; likely=0.15; group_lambda=1.5; smallest_group=4; sift_least=12
    room=0.3; cut_size=6; cut_missed=1.0; prior=2.0; block_size=4096; memory=30
    trace=0; use_share=1; outward_pull=1; side_step=2; stale=0.9; looks=6; slack=0; sampled=0.2; tangle=1.0; fixed=0.7; give_up=0.3; shaky=0.25; trial=48; triple=0.5; atom=0.03; reach=0.04; risky=0.55; hopeless=0.9; enough=50; endgame=400; twins=0.25; grid_least=0.15; patience=1.0; grid_part=0.6; prior_small=8; leaf=0.8; leaf_risk=3; paired=0.65; pair_density=0.05
    patient=12; pool=12; grid_bias=1.0; grid_edge=4; pull0=0.55; pull1=0.3; own=1; doubt=0.5; power_prior=4; spread=1.5; forget=0.6; outlier=0.02; wave=20; z=2.2
    sift=1.0; grid_sift=0; sift_rate=0.35; told=0.3; inward=0.5; cut_missed2=2.0; amb=2; extra_coins=0.6; unnoticed=30
    grid_errors=0.2; few=40; lost=0.25; repair=3; lost_weight=1.0; nearby=0.22; idle=3
