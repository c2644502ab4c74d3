<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
  <sourceModel name="Invented zones">
    <sourceGroup tectonicRegion="Crust">
      <areaSource id="1" name="Forlì">
        <areaGeometry>
          <gml:Polygon><gml:exterior><gml:LinearRing>
            <gml:posList>9.5 44.5 10.8 44.6 10.7 45.5 9.6 45.4</gml:posList>
          </gml:LinearRing></gml:exterior></gml:Polygon>
          <upperSeismoDepth>1.0</upperSeismoDepth>
          <lowerSeismoDepth>18.0</lowerSeismoDepth>
        </areaGeometry>
        <magScaleRel>Leonard2014_Interplate</magScaleRel>
        <ruptAspectRatio>1.5</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.1" maxMag="6.9"/>
        <nodalPlaneDist>
          <nodalPlane probability="0.25" strike="20" dip="40" rake="90"/>
          <nodalPlane probability="0.75" strike="100" dip="80" rake="0"/>
        </nodalPlaneDist>
        <hypoDepthDist><hypoDepth probability="1.0" depth="8.0"/></hypoDepthDist>
      </areaSource>
    </sourceGroup>
    <sourceGroup tectonicRegion="Slab">
      <pointSource id="2" name="Deep">
        <pointGeometry>
          <gml:Point><gml:pos>10.5 44.8</gml:pos></gml:Point>
          <upperSeismoDepth>40.0</upperSeismoDepth>
          <lowerSeismoDepth>90.0</lowerSeismoDepth>
        </pointGeometry>
        <magScaleRel>PointMSR</magScaleRel>
        <ruptAspectRatio>1.0</ruptAspectRatio>
        <incrementalMFD minMag="6.2" binWidth="0.4"><occurRates>0.004 0.001</occurRates></incrementalMFD>
        <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="-90"/></nodalPlaneDist>
        <hypoDepthDist><hypoDepth probability="1" depth="60.0"/></hypoDepthDist>
      </pointSource>
    </sourceGroup>
  </sourceModel>
</nrml>
