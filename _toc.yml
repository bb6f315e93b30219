# A build puts all pages side by side: book/cite.md is "cite", and notebooks/06_quality.py "quality".
format: jb-book
root: index
parts:
  - caption: Start here
    chapters:
      - file: method
      - file: tutorial
      - file: report
      - file: explorer
      - file: notation
  - caption: The paper
    chapters:
      - file: metric
      - file: segmentation
      - file: hdphmm
      - file: clustering
      - file: quality
      - file: audit
      - file: causes
      - file: transport
      - file: stability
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
