# A build puts all pages side by side: book/cite.md is "cite", and notebooks/06_quality.py "quality".
format: jb-book
root: index
parts:
  - caption: Start here
    chapters:
      - file: method
      - file: tutorial
      - file: explorer
      - file: notation
  - caption: The paper
    chapters:
      - file: metric
        title: "§2 A distance between interactions"
      - file: transport
        title: "§3 Distributions of primitives"
      - file: clustering
        title: "§3.2 Five ways to cluster"
      - file: segmentation
        title: "§4.1 From tracks to interactions"
      - file: hdphmm
        title: "§4.1 Segmentation by a sticky HDP-HMM"
      - file: quality
        title: "§4.2 How good are the clusters?"
      - file: stability
        title: "§4.3 How stable are the clusters?"
  - caption: Testing the paper
    chapters:
      - file: report
      - file: audit
      - file: causes
      - file: repeatability
      - file: corrections
  - caption: Beyond the paper (ours)
    chapters:
      - file: own_method
      - file: manoeuvres
      - file: evidence
      - file: exact
      - file: choosing_k
      - file: more_agents
      - file: not_traffic
      - file: finding_scenes
  - caption: Guide
    chapters:
      - file: rerun
      - file: parameters
      - file: own_data
      - file: repairs
      - file: commands
      - file: scale
      - file: speed
      - file: architecture
      - file: api
      - file: cite
      - file: bibliography
