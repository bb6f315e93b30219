# After creating and activating the environment, run
#     pip install --no-deps .
# pip cannot install a folder and hashed requirements in one call.
name: interaction-compendium
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.lock
