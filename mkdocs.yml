site_name: emg_ros
site_description: Turns surface EMG into safe robot motion, on ROS 2.
strict: true
use_directory_urls: false  # so that site/index.html opens without a server
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # the site loads nothing from elsewhere
  features: [navigation.tabs, navigation.sections, navigation.footer]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
extra_css: [site.css]

markdown_extensions:
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - Get a signal:
          - how-to/install.md
          - how-to/sensor.md
          - how-to/electrodes.md
          - how-to/files.md
      - Decode it:
          - how-to/calibration.md
          - how-to/daily-use.md
          - how-to/model.md
          - how-to/evaluate.md
          - how-to/grasping.md
          - how-to/python.md
      - Run the graph:
          - how-to/configure.md
          - how-to/console.md
          - how-to/mapping.md
          - how-to/assistance.md
          - how-to/speed.md
      - Connect a robot:
          - how-to/arm.md
          - how-to/obstacles.md
          - how-to/hand.md
          - how-to/joint.md
          - how-to/base.md
          - how-to/lerobot.md
      - Go further:
          - how-to/analyse.md
          - how-to/plug-in.md
      - Solve a problem:
          - how-to/troubleshooting.md
          - how-to/report-a-problem.md
  - Concepts:
      - concepts/architecture.md
      - concepts/safety.md
      - concepts/decoding.md
      - concepts/assistance.md
      - concepts/glossary.md
  - Reference:
      - reference/commands.md
      - reference/parameters.md
      - reference/ros.md
      - reference/configurations.md
      - reference/sources.md
      - reference/devices.md
      - reference/formats.md
      - reference/recipes.md
      - reference/parts.md
      - reference/features.md
      - reference/trials.md
      - reference/python.md
      - reference/analyses.md
      - reference/examples.md
  - Results:
      - results.md
      - references.md
