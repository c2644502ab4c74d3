<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <logicTree logicTreeID="sources">
    <logicTreeBranchSet uncertaintyType="sourceModel" branchSetID="models">
      <logicTreeBranch branchID="with">
        <uncertaintyModel>zones.xml fault.xml</uncertaintyModel>
        <uncertaintyWeight>0.7</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="without">
        <uncertaintyModel>zones.xml</uncertaintyModel>
        <uncertaintyWeight>0.3</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTree>
</nrml>
