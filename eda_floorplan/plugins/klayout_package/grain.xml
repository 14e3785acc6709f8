<?xml version="1.0" encoding="utf-8"?>
<salt-grain>
 <name>eda-floorplan</name>
 <version/>
 <api-version>0.28</api-version>
 <title>Floorplan</title>
 <doc>Plans, checks and exports floorplans from a Floorplan menu. The work is done by the program eda-floorplan, which installs this package with 'eda-floorplan klayout install'.</doc>
 <license>Apache-2.0</license>
</salt-grain>
